"""The Alembic history of the archive's schema."""
