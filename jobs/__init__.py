"""The scheduled jobs and the service that runs them."""
