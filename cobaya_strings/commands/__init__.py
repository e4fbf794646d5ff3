"""The `cobaya-strings` command."""
