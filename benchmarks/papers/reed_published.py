"""Tables 1 and 2 of Reed and Barney Smith (2008), under our names for the metrics."""

PARAMETERS = ("noise", "width", "threshold", "edge_spread")

# Each metric's correlation with the four parameters: in Arial, then in Times New Roman.
_TABLES = {
    "ssf_cannon_4": ((0.179, -0.025, 0.414, -0.330), (0.147, -0.048, 0.259, -0.183)),
    "ssf_cannon_8": ((0.189, -0.030, 0.337, -0.255), (0.178, -0.029, 0.189, -0.112)),
    "ssf_souza_4": ((0.530, 0.249, 0.081, -0.035), (0.585, 0.109, -0.051, 0.131)),
    "ssf_souza_8": ((0.453, 0.199, 0.062, -0.034), (0.505, 0.103, -0.039, 0.104)),
    "tcf_4": ((-0.229, 0.178, -0.314, 0.364), (-0.250, 0.063, -0.342, 0.360)),
    "tcf_8": ((-0.199, 0.213, -0.351, 0.403), (-0.227, 0.081, -0.374, 0.395)),
    "stf": ((-0.220, -0.053, -0.468, 0.467), (-0.263, -0.129, -0.588, 0.578)),
    "wsf_cannon_4": ((0.376, 0.238, -0.466, 0.527), (0.328, 0.218, -0.483, 0.543)),
    "wsf_cannon_8": ((0.217, 0.180, -0.560, 0.623), (0.193, 0.177, -0.530, 0.588)),
    "wsf_blando_4": ((0.538, 0.311, -0.345, 0.409), (0.463, 0.294, -0.504, 0.548)),
    "wsf_blando_8": ((0.319, 0.326, -0.415, 0.491), (0.259, 0.295, -0.497, 0.558)),
    "bcf_cannon_4": ((-0.085, 0.093, 0.174, -0.162), (-0.132, -0.063, -0.014, 0.052)),
    "bcf_cannon_8": ((-0.071, 0.109, 0.186, -0.176), (-0.100, -0.042, -0.001, 0.041)),
    # The paper gives this metric once, with no connectivity.
    "bcf_souza_8": ((0.411, 0.164, -0.246, 0.280), (0.364, 0.027, -0.430, 0.482)),
}
METRICS = tuple(_TABLES)
PUBLISHED = {style: [row[index] for row in _TABLES.values()] for index, style in enumerate(("sans", "serif"))}
