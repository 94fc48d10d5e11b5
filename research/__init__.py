"""From a question to a data set: studies, sets, dashboards, analyses, export and import."""
