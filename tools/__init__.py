"""The work behind the commands in tasks.py."""
