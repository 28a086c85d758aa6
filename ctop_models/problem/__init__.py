"""From a case and its TOS table to the flat arrays that models and allocation share."""
