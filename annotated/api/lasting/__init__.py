"""What lets a secret outlive its data: named pieces, a server that holds what is left, and renewal."""
