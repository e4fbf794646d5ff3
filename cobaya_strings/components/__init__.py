"""What Cobaya loads: the theories, the likelihoods and the sampler."""

from ..terminal import spell_what_cannot_be_encoded

spell_what_cannot_be_encoded()  # Cobaya logs to standard output
