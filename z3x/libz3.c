//go:build !goz3

#include <stdlib.h>
#include <string.h>
#include "libz3.h"

// TRY reads the error code after a call, since the next call clears it.
#define TRY(call) \
	do { \
		call; \
		if ((err = Z3_get_error_code(c->z3)) != Z3_OK) \
			goto done; \
	} while (0)

// HOLD sets variable to a reference to what call returns. A call that fails may return an object
// too, as the parser does. That one stays Z3's, so variable is left NULL and is not released.
#define HOLD(type, variable, call) \
	do { \
		type returned; \
		TRY(returned = call); \
		type##_inc_ref(c->z3, variable = returned); \
	} while (0)

z3x_context *z3x_new_context(void) {
	z3x_context *c = calloc(1, sizeof *c);
	Z3_config config = Z3_mk_config();
	if (c && config)
		c->z3 = Z3_mk_context_rc(config); // without counts, every clause would outlive its solver
	if (config)
		Z3_del_config(config);
	if (!c || !c->z3) {
		free(c);
		return NULL;
	}
	Z3_set_error_handler(c->z3, NULL); // the default one exits the process
	c->count = 2;                      // there is no variable 0
	return c;
}

void z3x_free_context(z3x_context *c) {
	for (int l = 2; l < c->count; l++)
		Z3_dec_ref(c->z3, c->literals[l]);
	Z3_del_context(c->z3);
	free(c->literals);
	free(c);
}

Z3_error_code z3x_new_solver(z3x_context *c, unsigned megabytes, Z3_solver *solver) {
	Z3_error_code err;
	Z3_context z = c->z3;
	Z3_solver s = NULL;
	Z3_params p = NULL;
	HOLD(Z3_solver, s, Z3_mk_simple_solver(z));
	HOLD(Z3_params, p, Z3_mk_params(z));
	// Otherwise Z3 takes SIGINT during a check, and puts Go's handler back broken.
	TRY(Z3_params_set_bool(z, p, Z3_mk_string_symbol(z, "ctrl_c"), false));
	TRY(Z3_params_set_uint(z, p, Z3_mk_string_symbol(z, "max_memory"), megabytes));
	// Both are for theories and quantifiers, and only cost time on clauses and sums.
	TRY(Z3_params_set_bool(z, p, Z3_mk_string_symbol(z, "auto_config"), false));
	TRY(Z3_params_set_uint(z, p, Z3_mk_string_symbol(z, "relevancy"), 0));
	TRY(Z3_solver_set_params(z, s, p));
	*solver = s;
done:
	if (p)
		Z3_params_dec_ref(z, p);
	if (s && err != Z3_OK)
		Z3_solver_dec_ref(z, s);
	return err;
}

// declare makes the literals of the variables up to the given one.
static Z3_error_code declare(z3x_context *c, int variable) {
	Z3_error_code err = Z3_OK;
	Z3_context z = c->z3;
	int count = 2 * variable + 2;
	if (count > c->capacity) {
		Z3_ast *grown = realloc(c->literals, 2 * sizeof(Z3_ast) * count);
		if (!grown)
			return Z3_MEMOUT_FAIL;
		c->literals = grown;
		c->capacity = 2 * count;
	}
	for (; c->count < count; c->count++) {
		int l = c->count;
		if (l % 2 == 0)
			TRY(c->literals[l] = Z3_mk_const(z, Z3_mk_int_symbol(z, l / 2), Z3_mk_bool_sort(z)));
		else
			TRY(c->literals[l] = Z3_mk_not(z, c->literals[l - 1]));
		Z3_inc_ref(z, c->literals[l]);
	}
done:
	return err;
}

// wide_sum applies the relation that text asserts to args. The caller gets a reference.
static Z3_error_code wide_sum(z3x_context *c, const char *text, int n, Z3_ast *args, Z3_ast *sum) {
	Z3_error_code err;
	Z3_context z = c->z3;
	Z3_ast_vector parsed = NULL;
	Z3_app example;
	Z3_func_decl relation;
	HOLD(Z3_ast_vector, parsed, Z3_parse_smtlib2_string(z, text, 0, NULL, NULL, 0, NULL, NULL));
	TRY(example = (Z3_app)Z3_ast_vector_get(z, parsed, 0));
	TRY(relation = Z3_get_app_decl(z, example));
	TRY(*sum = Z3_mk_app(z, relation, n, args));
	Z3_inc_ref(z, *sum);
done:
	if (parsed)
		Z3_ast_vector_dec_ref(z, parsed);
	return err;
}

Z3_error_code z3x_add(z3x_context *c, Z3_solver s, int variables, const int *batch, int size, const char *wide) {
	Z3_context z = c->z3;
	Z3_ast constraint = NULL;
	Z3_ast *args = malloc(sizeof(Z3_ast) * (size + 1));
	Z3_error_code err = args ? declare(c, variables) : Z3_MEMOUT_FAIL;
	for (int at = 0; err == Z3_OK && at < size;) {
		int n = batch[at++], bound = batch[at++];
		for (int i = 0; i < n; i++)
			args[i] = c->literals[batch[at++]];
		if (bound == 0) {
			if ((err = wide_sum(c, wide, n, args, &constraint)) != Z3_OK)
				break;
			wide += strlen(wide) + 1;
		} else {
			if (bound > 1) {
				TRY(constraint = Z3_mk_pbge(z, n, args, batch + at, bound));
				at += n;
			} else {
				TRY(constraint = n == 0 ? Z3_mk_false(z) : n == 1 ? args[0] : Z3_mk_or(z, n, args));
			}
			Z3_inc_ref(z, constraint);
		}
		Z3_solver_assert(z, s, constraint);
		err = Z3_get_error_code(z);
		Z3_dec_ref(z, constraint);
	}
done:
	free(args);
	return err;
}

Z3_error_code z3x_check(z3x_context *c, Z3_solver s, const int *assumed, int n, Z3_lbool *answer) {
	Z3_error_code err;
	Z3_ast *args = malloc(sizeof(Z3_ast) * (n + 1));
	if (!args)
		return Z3_MEMOUT_FAIL;
	for (int i = 0; i < n; i++)
		args[i] = c->literals[assumed[i]];
	TRY(*answer = Z3_solver_check_assumptions(c->z3, s, n, args));
done:
	free(args);
	return err;
}

// variable_of returns the variable that term is, or 0. Z3 has terms of its own.
static int variable_of(z3x_context *c, Z3_ast term) {
	Z3_context z = c->z3;
	if (!Z3_is_app(z, term) || Z3_get_app_num_args(z, (Z3_app)term) > 0)
		return 0;
	Z3_symbol name = Z3_get_decl_name(z, Z3_get_app_decl(z, (Z3_app)term));
	int v = Z3_get_symbol_kind(z, name) == Z3_INT_SYMBOL ? Z3_get_symbol_int(z, name) : 0;
	return v > 0 && v < c->count / 2 && c->literals[2 * v] == term ? v : 0;
}

// The trail holds every assigned literal, and costs much less than a model.
Z3_error_code z3x_values(z3x_context *c, Z3_solver s, bool *values, int n) {
	Z3_error_code err;
	Z3_context z = c->z3;
	Z3_ast_vector trail = NULL;
	int size;
	HOLD(Z3_ast_vector, trail, Z3_solver_get_trail(z, s));
	TRY(size = Z3_ast_vector_size(z, trail));
	for (int i = 0; i < size; i++) {
		int v;
		TRY(v = variable_of(c, Z3_ast_vector_get(z, trail, i)));
		if (v < n)
			values[v] = true;
	}
done:
	if (trail)
		Z3_ast_vector_dec_ref(z, trail);
	return err;
}

Z3_error_code z3x_core(z3x_context *c, Z3_solver s, int *core, int *n) {
	Z3_error_code err;
	Z3_context z = c->z3;
	Z3_ast_vector members = NULL;
	int size;
	HOLD(Z3_ast_vector, members, Z3_solver_get_unsat_core(z, s));
	TRY(size = Z3_ast_vector_size(z, members));
	if (size > *n) {
		err = Z3_IOB;
		goto done;
	}
	*n = size;
	for (int i = 0; i < size; i++) {
		Z3_ast member;
		bool negated;
		TRY(member = Z3_ast_vector_get(z, members, i));
		TRY(negated = Z3_get_app_num_args(z, (Z3_app)member) == 1);
		if (negated)
			TRY(member = Z3_get_app_arg(z, (Z3_app)member, 0));
		TRY(core[i] = 2 * variable_of(c, member) + negated);
	}
done:
	if (members)
		Z3_ast_vector_dec_ref(z, members);
	return err;
}
