from ranking.models.labels import Label
from ranking.models.ownership import Owned
from ranking.models.sessions import Comparison, Origin, Rating, Session
from ranking.models.studies import Image, ImageSet, Study

__all__ = ["Comparison", "Image", "ImageSet", "Label", "Origin", "Owned", "Rating", "Session", "Study"]
