"""The part model, and the records that the stages hand to one another."""
