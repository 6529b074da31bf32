"""What one block of a mission asks of another. A mission that breaks these is wrong for any command."""
