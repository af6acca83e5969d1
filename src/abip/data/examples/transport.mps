* Ship crates from three plants to five towns at the least cost. Two roads have a capacity.
NAME          transport
ROWS
 N  cost
 L  north
 L  river
 L  coast
 G  ashby
 G  brook
 G  cole
 G  dale
 G  elm
COLUMNS
    n_ashby   cost               2.5   north                1
    n_ashby   ashby                1
    n_brook   cost               1.7   north                1
    n_brook   brook                1
    n_cole    cost               1.8   north                1
    n_cole    cole                 1
    n_dale    cost               3.4   north                1
    n_dale    dale                 1
    n_elm     cost               2.9   north                1
    n_elm     elm                  1
    r_ashby   cost               2.6   river                1
    r_ashby   ashby                1
    r_brook   cost               1.8   river                1
    r_brook   brook                1
    r_cole    cost               1.4   river                1
    r_cole    cole                 1
    r_dale    cost               2.2   river                1
    r_dale    dale                 1
    r_elm     cost               3.1   river                1
    r_elm     elm                  1
    c_ashby   cost               3.8   coast                1
    c_ashby   ashby                1
    c_brook   cost               2.9   coast                1
    c_brook   brook                1
    c_cole    cost               2.1   coast                1
    c_cole    cole                 1
    c_dale    cost               1.6   coast                1
    c_dale    dale                 1
    c_elm     cost               1.9   coast                1
    c_elm     elm                  1
RHS
    rhs       north              350   river              600
    rhs       coast              420   ashby              325
    rhs       brook              300   cole               275
    rhs       dale               220   elm                150
BOUNDS
 UP bnd       r_cole             200
 UP bnd       c_dale             180
ENDATA
