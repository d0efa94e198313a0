"""What `dispatch` and `fleet_size` share."""
