"""How every result is shown: the one formatter of tables, and the one style of figures."""
