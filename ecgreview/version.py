"""The version, and the notice that goes wherever the product names itself."""

__version__ = "1.0.0"

NOTICE = "ECG Review is research software, not a certified medical device. It states no diagnosis."
