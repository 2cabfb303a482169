"""Follow QR signs from junction to junction."""
