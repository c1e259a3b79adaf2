"""Makes an instance from arrays, and applies options to one."""
