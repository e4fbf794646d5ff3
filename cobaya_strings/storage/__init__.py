"""Checked files of arrays, and the disk cache made of them."""
