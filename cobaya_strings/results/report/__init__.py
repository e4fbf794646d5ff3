"""From a chain to limits and plots."""

from ...components.sampler.startup import import_cobaya_uncompiled

import_cobaya_uncompiled()  # before any likelihood is imported; it would double the cost of a report
