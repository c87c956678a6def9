"""The fit at one α of three more models: two conditions, hidden factors, and binary data."""
