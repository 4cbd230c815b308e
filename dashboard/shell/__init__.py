"""What surrounds every page: the header, the address and the waiting screen."""
