"""Reading, binarizing and segmenting scans."""
