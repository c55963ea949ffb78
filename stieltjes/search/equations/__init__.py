"""A family's differential equations, derived with an IBP reducer."""
