"""What every API route shares: parsing, paging and the error format."""
