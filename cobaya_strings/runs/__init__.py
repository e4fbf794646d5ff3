"""A run as data: its input, rows and record, and the model that can be built from them."""
