"""What the Cobaya components share: messages, and the records that let a chain resume."""
