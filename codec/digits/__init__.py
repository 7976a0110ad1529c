"""What the classic, mask and wavelet profiles share: plain and weighted digits, and a payload's check."""
