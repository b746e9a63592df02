"""The stages of the plan. None knows another."""
