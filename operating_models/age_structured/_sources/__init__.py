"""Where an age-structured stock comes from."""
