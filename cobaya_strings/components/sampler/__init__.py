"""A Cobaya sampler that knows that the data measure the strings' power."""

from .startup import import_cobaya_uncompiled

import_cobaya_uncompiled()
