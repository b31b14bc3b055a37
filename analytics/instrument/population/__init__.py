"""What an instrument reveals in a known model: a user's, or that of Smets and Wouters."""
