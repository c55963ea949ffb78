"""The glue of certificates in formats 1 and 2. It is frozen, no run uses it, and it is loaded only for such files."""
