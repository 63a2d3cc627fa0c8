"""From a design storm to a design flow."""
