"""The vocabulary that the other packages share. It imports none of them."""
