"""The theory `Strings`, which adds the strings' spectra to the inflationary ones."""
