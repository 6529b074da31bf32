"""What an outage costs a plan, and the plan that it costs least."""
