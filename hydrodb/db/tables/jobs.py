"""What the scheduled jobs have done."""
