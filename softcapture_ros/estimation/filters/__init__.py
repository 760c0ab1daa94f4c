"""The Kalman filters, and the steps that they share."""
