"""From points to flights, their crossings and their route options."""
