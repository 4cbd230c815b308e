"""The Profile tab of an open place."""
