"""Python objects as inputs: arrays, frames, graphs and iterables."""
