"""The link budget, antenna patterns and rates. docs/radio.md has the equations."""
