"""The sense-decide-act loop, and what plugs into it."""
