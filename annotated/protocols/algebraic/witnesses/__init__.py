"""Components, independent sets, orders and degrees."""
