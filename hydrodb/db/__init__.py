"""Tables, connections, the private server, roles and backups."""
