"""What is done with the database: import, decide, refresh, trace."""
