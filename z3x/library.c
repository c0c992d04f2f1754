#include <stdio.h>
#include <string.h>
#include <z3.h>

// statistic returns one of a solver's statistics. Z3 leaves out those that are 0.
static double statistic(Z3_context c, Z3_solver s, const char *key) {
	Z3_stats stats = Z3_solver_get_statistics(c, s);
	if (!stats)
		return 0;
	Z3_stats_inc_ref(c, stats);
	double count = 0;
	for (unsigned i = 0; i < Z3_stats_size(c, stats); i++)
		if (strcmp(Z3_stats_get_key(c, stats, i), key) == 0)
			count = Z3_stats_is_uint(c, stats, i) ? Z3_stats_get_uint_value(c, stats, i) : Z3_stats_get_double_value(c, stats, i);
	Z3_stats_dec_ref(c, stats);
	return count;
}

// z3x_conflicts returns the conflicts of a solver so far, in Z3's SAT solver or else in its SMT solver.
double z3x_conflicts(Z3_context c, Z3_solver s, bool sat) { return statistic(c, s, sat ? "sat conflicts" : "conflicts"); }

// z3x_limit_steps bounds each later check of a context, unless steps is 0, and returns its steps so far.
double z3x_limit_steps(Z3_context c, Z3_solver s, unsigned steps) {
	char text[16];
	snprintf(text, sizeof text, "%u", steps);
	Z3_update_param_value(c, "rlimit", text);
	return statistic(c, s, "rlimit count");
}
