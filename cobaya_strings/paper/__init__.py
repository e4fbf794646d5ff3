"""The figures and numbers of Avgoustidis, Copeland, Moss and Skliros (arXiv:1209.2461), recomputed."""
