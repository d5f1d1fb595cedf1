/*
 * The constants of the default estimator, each with its unit and its reason. docs/method.md says
 * how they work together. Those without a formula were chosen on the simulated rig.
 */
#pragma once

/* Blocks. */

static const double BLOCK_CYCLES = 0.745;    /* near 3/4, sine and cosine are fitted equally well */
static const double FREQUENCY_SLACK = 0.003; /* fraction: the fit loses under 1e-4 of the power */
static const double LENGTH_SLACK = 0.06;     /* fraction: keeps the length from alternating */
static const double LONGEST_BLOCK = 0.03;    /* s: a longer step cannot hold a growth rate */
static const double ANALYSIS_INTERVAL =
    1.5e-3;                              /* s, at most: a longer one costs accuracy in noise */
static const double SETTLING_TIME = 0.3; /* s before the first verdict */
static const double SHORTEST_AUTOMATIC_BLOCK = 5; /* frames: matters above an eighth of the rate */
enum {
    SHORTEST_BLOCK = 4,       /* frames: two unknowns, and as many to spare */
    INITIAL_BLOCKS = 16,      /* give the noise to about 25 % */
    SLOW_UPDATE_BLOCKS = 8,   /* between updates of the noises, the priors and J, to save time */
    MAX_COVARIANCE_STEPS = 8, /* without data; later the members' phases would cancel */
};

/* Priors, as standard deviations, and random walks, as standard deviations per root second. */

static const double NU_PRIOR = 20;             /* 1/s: the range of the paper's rig */
static const double NU_PRIOR_PER_BLOCK = 0.12; /* nu dt: caps it where blocks are long */
static const double NU_WALK = 2.8;             /* 1/s: follows the paper's range in 15 s */
static const double DAMPED_PRIOR = 0.4, DAMPED_WALK = 0.05; /* of a large damping, in their place */
static const double RESISTIVE_PRIOR = 0.6;                  /* of nu's, as on the paper's rig */
static const double RESISTIVE_WALK = 1.2;                   /* 1/s: under half of nu's */
static const double OMEGA_PRIOR = 30;          /* rad/s: the error of the mode search */
static const double OMEGA_WALK = 10;           /* rad/s: follows a drift of some Hz a second */
static const double OMEGA_SCALED_BELOW = 100;  /* Hz: outside these two, omega's prior and ... */
static const double OMEGA_SCALED_ABOVE = 2000; /* ... walk are in proportion to it */
static const double REACTIVE_PRIOR = 3e-3;     /* the paper's epsilon is 2.3e-3 */
static const double REACTIVE_WALK = 5e-5;      /* the geometry hardly changes */
static const double KAPPA_PRIOR = 1.75;        /* of nu's, as damping at the usual amplitude */
static const double KAPPA_WALK = 0.4;          /* 1/s, likewise */
static const double START_FORGETTING = 3;      /* over the age: the memory is a quarter of it */
static const double MAX_FORGETTING = 0.5;      /* of a variance, in one update */
static const double RESUMED_PRIOR = 1.0 / 3;   /* of each prior, added to a saved spread */
static const double WALK_CROSSOVER = 3;    /* rad/s: faster swings of A are forcing, and not nu */
static const double COUPLING_TIME = 0.2;   /* s: relaxes the asymmetry that a spinning mode hides */
static const double OMEGA_RETURN_TIME = 2; /* s, to its last value while there is no peak */

/* The amplitude by which kappa's prior is scaled. */

static const double LEVEL_TIME = 1;          /* s: of the mean of A^2 */
static const double LEVEL_START_TIME = 0.05; /* s: the weight of the first block in that mean */
static const double PEAK_TIME = 30;          /* s: of the decay of its peak */
static const double CYCLE_CREST = 2.5;       /* peak over mean, at most, in a limit cycle */
static const double DRIVEN_HEADROOM = 25;    /* in A^2, from a driven mode to saturation */
static const double YOUNG_TIME = 0.12;       /* s in which it is too rough for more */
static const double DAMPED = 4; /* 1/s: from here to twice this, a mode is plainly stable */
static const double DAMPED_HEADROOM = 100;     /* its headroom, and that under narrow forcing */
static const double DAMPED_NARROW_TIME = 0.05; /* s in which its kappa is narrowed */
static const double KAPPA_WIDEN = 2.5;         /* growth of the prior at which the spread follows */
static const double KAPPA_NARROW = 1.3;        /* spread over prior at which it is narrowed ... */
static const double KAPPA_NARROW_TIME = 2;     /* ... over this time, s, which outlasts an onset */

/* The trend of nu. */

static const double TREND_TIME = 4;        /* s of increments that it is fitted to */
static const double TREND_DAMPING = 0.3;   /* its decay in that time */
static const double MAX_TREND = 3;         /* times NU_WALK, a second: twice the paper's ramp */
static const double LARGEST_INCREMENT = 6; /* standard deviations of the walk */
static const double RISING_TREND = 1;      /* 1/s^2: a third of the paper's ramp */
static const double SETTLED_SPREAD = 2.3;  /* times NU_WALK: above it nu is still converging */

/* Constraints. */

static const double LOWEST_OMEGA = 0.8, HIGHEST_OMEGA = 1.1; /* of the range that is searched */
static const double MAX_RATE_PER_BLOCK = 0.5;    /* a rate times dt: the midpoint rule holds */
static const double MAX_DAMPING_PER_BLOCK = 1.5; /* likewise: a block keeps a fifth of the last */
static const double MAX_REACTIVE = 0.05;         /* a wider split is two modes */
static const double MAX_SATURATION = 100;        /* 1/s, or if that is more ... */
static const double MAX_SATURATION_RATIO = 0.03; /* ... this fraction of omega */
static const double LEAST_SATURATION = 1;        /* 1/s: a steady cycle's may be unmeasurable */
static const double FREE_GROWTH = 1e4;           /* of the peak A^2, when running free */
static const double LEAST_POWER = 1e-100;        /* Pa^2: keeps quotients finite in silence */
static const double DIVERGED = 1e250;            /* a sum of squares that no rig gives */

/* The changes of level, as ratios of power, after which the estimator begins afresh. */

static const double JUMPED = 4;          /* in one block: it takes a rate of 0.15 omega */
static const double DIP_TIME = 0.2;      /* s: longer than the period of a cycle's modulation */
static const double PLAINLY_HEARD = 20;  /* times the noise: a fainter mode may do that ... */
static const double FAINT_JUMPED = 1000; /* ... and gusts on a neighbour reach 70 times it */
static const double GUST_HEADROOM = 10;  /* on the forcing, in that noise */
static const double FADED = 30;       /* the mean of A^2 over A^2: more than a change of load ... */
static const double FADED_TIME = 0.3; /* ... for so many s, which is longer than noise allows */
static const double NOISE_FADED = 30; /* R's recent peak over that noise, at once */

/* The noises R and Q. Gains are per block. */

static const double NOISE_LEARNING_TIME = 2; /* s */
static const double NOISE_FIRST_GAIN = 0.01; /* the fastest learning, after a start ... */
static const double NOISE_START_GAIN = 3;    /* ... which falls as this over the blocks */
static const double FIRST_Q_OVER_R = 0.1;    /* as on the paper's rig */
static const double Q_LEARNING = 5;          /* Q moves the whiteness less than R the power */
static const double MAX_Q_OVER_R = 30;       /* above it the gain is 1 in effect */
static const double MIN_R_SCALE = 1e-3, MAX_R_SCALE = 100; /* R over the difference variance */
static const double LEAST_BANDWIDTH = 30;        /* 1/s: bounds Q/R below, or if less ... */
static const double LEAST_GAIN_SQUARED = 0.01;   /* ... a Kalman gain of 0.1 does */
static const double DIFFERENCE_GAIN = 1.0 / 500; /* gives a microphone's noise to 3 % */
static const double RECENT_GAIN = 1.0 / 24;      /* and to 15 %, to notice a change ... */
static const double NOISE_STEP = 2.5;            /* ... by this factor, which is taken at once */
static const double OUTLIER = 7;  /* power over the usual: 1 in 1000 blocks of noise */
static const double NIS_GATE = 9; /* above it the state has jumped, and not a parameter */
static const double NIS_GAIN = 1.0 / 1024, NIS_CAP = 100; /* of the mean in the status */
static const double MISCALIBRATION = 0.002; /* of A^2, at a healthy microphone: 5 % in gain */
static const double FINEST = 1e-8;          /* of A^2: the least noise that the analysis resolves */

/* The bands of whiteness.h. */

static const double NARROW_BAND = 3;        /* times the damping: less costs too much information */
static const double NARROW_BAND_FLOOR = 40; /* 1/s, added to the damping */
static const double COLOURED = 0.07;        /* a colour at which that floor is halved */
static const double RISING = 4; /* A^2 over its mean in an onset, and under it in a lull */
static const double WHITENESS_GAIN = 1.0 / 50; /* of their means, which take at most ... */
static const double WHITENESS_TIME = 0.1;      /* ... this long, s */
static const double MAX_NOISE_STEP = 0.08; /* of the learning, in one update: blocks may be long */

/* Gusts show in the innovation's density in the filter's band. */

static const double RECENT_TIME = 0.02, RECENT_SAMPLES = 6; /* of that density: s, or if longer */

/* Wander: omega's walk grows until the phase's innovation is as white as the amplitude's. */

static const double WANDER_LEARNING = 8;    /* as Q_LEARNING */
static const double WANDER_MARGIN = 0.15;   /* the excess that is put down to chance */
static const double WANDER_VISIBILITY = 60; /* times (A^2 / G)^2, 1/s^2: G hides the rest */
static const double WANDER_SCORE_TIME = 20; /* s: far longer than nu's memory, to add no noise */
static const double MAX_WANDER = 30;        /* times OMEGA_WALK: 8 Hz RMS within 50 ms */

/* What model_error.h allows for besides the ensemble's spread. */

static const double FORCING_ERROR = 0.05; /* relative error of G, which every rate inherits */
static const double WANDER_ERROR = 0.12;  /* likewise, for what a wander adds to G within a block */
static const double CONVERGENCE_TIME = 0.2; /* s: a damping starts from zero, and nears its value */
static const double COLOUR_ERROR = 1.3;     /* of a rate, for each unit of the forcing's colour */
static const double MAX_COLOUR_ERROR = 0.35; /* it cannot turn a sign, and onsets have it too */
static const double MAX_VARIANCE_FACTOR = 6; /* see whiteness_variance_factor() */
static const double SPINNING = 0.15;         /* cos^2 2 chi, below which a mode only spins */
static const double CLEAN_RATE = 20;   /* 1/s: a usual growth rate, for a cycle that shows none */
static const double CLEAN_SPREAD = 30; /* 1/s: its least sd, which reaches to violent cycles */
static const double JITTER_TIME = 2;   /* s: of the mean of log G, which gives the jitter */
static const double CLEAN_JITTER = 0.013; /* of A: drift and microphones can cause as much */

/* The change detector. */

static const double CHANGE_TIME = 0.03, CHANGE_BLOCKS = 44; /* of its sum: s, or if longer */
static const double CHANGE_THRESHOLD = 4;                   /* standard deviations of that sum */
static const double SWING_SPANS = 60;   /* of the sum, over which its actual variance is measured */
static const double SWING_CAP = 9;      /* of that variance: more is a change, and not noise */
static const double SWING_MARGIN = 0.2; /* the excess that is put down to chance */
static const double GUST_DENSITY = 1.3; /* above it a gust may be the cause: the variance ... */
static const double GUST_VARIANCE = 2;  /* ... rises so much faster than the density */
static const double CHANGE_INFLATION = 1.3; /* of the prior, added to the parameter's spread */
static const double CONFIRMATION_SPANS = 6; /* of the sum, after which the change is tested ... */
static const double CHANGE_CONFIRMED = 2.5; /* ... against this many standard deviations */
static const double CHANGE_GAP = 0.1;       /* s without data, after which a change is allowed */

/* The gains of the microphones at order 0. */

static const double GAIN_TIME = 4;            /* s of regression */
static const double MEASURED_GAIN_TIME = 0.5; /* s of it that the gains from the search count as */
enum {
    GAIN_BLOCKS = 64 /* between updates of H */
};

/* The bias network. */

static const double DEFAULT_GAMMA = 1; /* weighs the bias like the innovation */
static const double MOST_PULL = 1; /* 1/s that J may add to a rate: a fraction of its error bar */
static const double SPECTRAL_RADIUS = 0.7;  /* a memory of a few blocks */
static const double INPUT_SCALING = 0.02;   /* keeps the reservoir nearly linear */
static const double TIKHONOV = 1e-6;        /* for each row */
static const double TARGET_GAIN = 0.15;     /* per block, of the low-pass that makes the target */
static const double TRAINING_SHARE = 0.75;  /* of the rows; the rest validate */
static const double SCALE_GAIN = 1.0 / 256; /* per block, of the A^2 that scales the inputs ... */
static const double SCALE_CREST = 6;        /* ... which follows at once a rise by this factor */
static const double TRAINING_DELAY = 0.4;   /* s after a start, for the filter to settle */
static const double FIRST_TRAINING_TIME = 2, TRAINING_TIME = 4; /* s of data; the first is soon */
static const double TRAINING_INTERVAL = 60;      /* s between trainings, or sooner after ... */
static const double TRAINING_LEVEL_CHANGE = 2.5; /* ... a change of A^2 by this factor */
enum {
    CONNECTIVITY = 3,   /* as in the paper */
    WASHOUT = 20,       /* rows: the spectral radius to this power is 1e-3 */
    FEWEST_ROWS = 1000, /* 20 for each neuron */
    MOST_ROWS = 6000,   /* bounds the memory */
};
