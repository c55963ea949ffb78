"""Problems and their files."""
