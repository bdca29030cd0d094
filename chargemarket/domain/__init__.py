"""The vocabulary that every mechanism shares. Nothing here needs Mesa or a solver."""
