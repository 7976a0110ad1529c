"""radixcam keeps a surveillance camera live on any link."""
