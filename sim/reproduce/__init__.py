"""The paper's experiments, each of which tests its claims. A file holds one or two that belong together."""
