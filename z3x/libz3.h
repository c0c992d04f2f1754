#include <stdbool.h>
#include <z3.h>

// The solvers of a context share its variables, so that it holds only as many
// as the largest of them needed. Literals and batches are as in outbox.go.
typedef struct {
	Z3_context z3;
	Z3_ast *literals;
	int count, capacity; // of literals
} z3x_context;

z3x_context *z3x_new_context(void);
void z3x_free_context(z3x_context *c);

Z3_error_code z3x_new_solver(z3x_context *c, unsigned megabytes, Z3_solver *solver);
Z3_error_code z3x_add(z3x_context *c, Z3_solver s, int variables, const int *batch, int size, const char *wide);
Z3_error_code z3x_check(z3x_context *c, Z3_solver s, const int *assumed, int n, Z3_lbool *answer);
Z3_error_code z3x_values(z3x_context *c, Z3_solver s, bool *values, int n);
// On entry *n is the room in core.
Z3_error_code z3x_core(z3x_context *c, Z3_solver s, int *core, int *n);
