"""The thesis's simulation tables, and what it concludes from them."""
