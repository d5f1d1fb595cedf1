/*
 * The microphones' errors of gain and phase mix a mode's two components: 5 % turns its nature by
 * about 2 degrees. Both components keep to one plane among the microphones, so what lies off that
 * plane tells the errors, where there are three microphones or more.
 */
#pragma once

#include "filter/identify/record_survey.h"

/*
 * Sets the matrix that takes the peak's two components to the true ones, and `doubt`, the sd in rad
 * of the mixing that remains. False without memory.
 */
bool array_errors_measure(const struct whole_record *record, const struct surveyed_peak *peak,
                          double complex correction[COMPONENTS][COMPONENTS], double *doubt);
