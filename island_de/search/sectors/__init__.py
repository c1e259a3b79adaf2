"""Cuts a routing into sectors that can be improved apart, and adds their changes together again."""
