"""A Cobaya sampler that knows that the data measure the strings' power."""
