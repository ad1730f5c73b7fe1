/*
 * timer.c
 *		Times statements through libpq, for timer.py: Python's own overhead would exceed the
 *		fastest queries.
 *
 * It connects as the libpq variables say and reads one request a line:
 *
 *		MODE RUNS SECONDS SQL
 *
 * MODE is "prepared", "unprepared", or "first" for a new connection each time.  The statement
 * runs RUNS times, or until SECONDS have passed since the first run, which warms up, has ended.
 * A prepared statement may use $1, the number of the run, from 0.
 *
 * The reply is two lines: the first run's leading columns (ROW_END after each row, CELL_END after
 * each value), and every run's nanoseconds.  The program's one argument is the number of those
 * columns.  Notices go to stderr, and so does any error, which ends the program.
 *
 * With the MODE "calls", the request is followed by RUNS lines, each with the name of a prepared
 * statement and its parameters, between tabs.  Each runs once, and has an answer in the reply.
 */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "libpq-fe.h"

#define CELL_END '\037'
#define ROW_END '\036'
#define INT8_OID 20
#define MAX_PARAMS 8

/* A median needs this many runs after the first, unless they take PATIENCE times too long. */
#define MIN_RUNS 3
#define PATIENCE 10

static long answer_columns;

static void
fail(const char *message)
{
	fputs(message, stderr);
	exit(EXIT_FAILURE);
}

static long long
now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static PGconn *
open_connection(void)
{
	PGconn *connection = PQconnectdb("");

	if (PQstatus(connection) != CONNECTION_OK)
		fail(PQerrorMessage(connection));
	return connection;
}

static PGresult *
checked(PGconn *connection, PGresult *result)
{
	if (PQresultStatus(result) != PGRES_TUPLES_OK && PQresultStatus(result) != PGRES_COMMAND_OK)
		fail(PQerrorMessage(connection));
	return result;
}

static void
print_answer(const PGresult *result)
{
	for (int row = 0; row < PQntuples(result); row++)
	{
		for (int column = 0; column < PQnfields(result) && column < answer_columns; column++)
		{
			for (const char *c = PQgetvalue(result, row, column); *c != '\0'; c++)
				putchar(*c == '\n' ? ' ' : *c);
			putchar(CELL_END);
		}
		putchar(ROW_END);
	}
	putchar('\n');
}

static bool
has_run_enough(long timed_runs, double elapsed, double seconds)
{
	return timed_runs > 0 && elapsed >= seconds * (timed_runs < MIN_RUNS ? PATIENCE : 1);
}

/* Ends a reply, and frees the times. */
static void
print_times(long long *times, long runs)
{
	for (long run = 0; run < runs; run++)
		printf("%lld ", times[run]);
	putchar('\n');
	fflush(stdout);
	free(times);
}

static PGresult *
time_call(PGconn *session, char *call, long long *time)
{
	const char *name = strtok(call, "\t\n");
	const char *values[MAX_PARAMS];
	int nparams = 0;
	PGresult *result;
	long long start;

	while (nparams < MAX_PARAMS && (values[nparams] = strtok(NULL, "\t\n")) != NULL)
		nparams++;
	start = now();
	result = PQexecPrepared(session, name, nparams, values, NULL, NULL, 0);
	*time = now() - start;
	return checked(session, result);
}

/* Nothing is printed until all have run, since that would wake the reader. */
static void
serve_calls(PGconn *session, long runs)
{
	long long *times = calloc(runs, sizeof(long long));
	PGresult **results = calloc(runs, sizeof(PGresult *));
	char *call = NULL;
	size_t capacity = 0;

	if (times == NULL || results == NULL)
		fail("out of memory\n");
	for (long run = 0; run < runs; run++)
	{
		if (getline(&call, &capacity, stdin) <= 0)
			fail("the request ends before its last call\n");
		results[run] = time_call(session, call, &times[run]);
	}
	for (long run = 0; run < runs; run++)
	{
		print_answer(results[run]);
		PQclear(results[run]);
	}
	print_times(times, runs);
	free(results);
	free(call);
}

static void
serve(PGconn *session, const char *mode, long max_runs, double seconds, const char *sql)
{
	bool prepared = strcmp(mode, "prepared") == 0;
	bool reconnect = strcmp(mode, "first") == 0;
	int nparams = strstr(sql, "$1") != NULL;
	Oid type = INT8_OID;
	long long *times = calloc(max_runs, sizeof(long long));
	long long warm_since = 0;
	long runs = 0;

	if (times == NULL)
		fail("out of memory\n");
	if (prepared)
		PQclear(checked(session, PQprepare(session, "", sql, nparams, &type)));

	while (runs < max_runs &&
		   !has_run_enough(runs - 1, (double) (now() - warm_since) / 1e9, seconds))
	{
		PGconn *connection = reconnect ? open_connection() : session;
		char number[24];
		const char *value = number;
		PGresult *result;
		long long start;

		snprintf(number, sizeof(number), "%ld", runs);
		start = now();
		result = prepared ? PQexecPrepared(connection, "", nparams, &value, NULL, NULL, 0)
						  : PQexec(connection, sql);
		times[runs] = now() - start;
		checked(connection, result);
		if (runs++ == 0)
		{
			print_answer(result);
			warm_since = now();
		}
		PQclear(result);
		if (reconnect)
			PQfinish(connection);
	}
	print_times(times, runs);
}

int
main(int argc, char **argv)
{
	PGconn *session;
	char *line = NULL;
	size_t capacity = 0;

	if (argc != 2)
		fail("usage: timer COLUMNS\n");
	answer_columns = strtol(argv[1], NULL, 10);
	session = open_connection();

	while (getline(&line, &capacity, stdin) > 0)
	{
		char *rest = strchr(line, ' ');
		long runs;
		double seconds;

		if (rest == NULL)
			fail("a request is: MODE RUNS SECONDS SQL\n");
		*rest = '\0';
		runs = strtol(rest + 1, &rest, 10);
		seconds = strtod(rest, &rest);
		if (runs < 1)
			fail("RUNS must be positive\n");
		if (strcmp(line, "calls") == 0)
			serve_calls(session, runs);
		else
			serve(session, line, runs, seconds, rest);
	}
	free(line);
	PQfinish(session);
	return EXIT_SUCCESS;
}
