"""Placing islands on ranks, migrating over the ring, stopping, and scheduling runs."""
