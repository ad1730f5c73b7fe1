# shellcheck shell=bash
# The parts of ./dev test.  Each leaves its output, and the server's log, in build/logs.

readonly PARTS=(lint unit regress python isolation tap frozen soak bench upgrade release newest)
readonly EXTRA_PARTS=(arm64 package valgrind)
readonly LOGS=$PWD/build/logs

passed=0
failed=0
skipped=0
failures=()
skips=()

# skip NAME REASON: for a step that cannot run here.
skip() {
	echo "== $1: skipped"
	skipped=$((skipped + 1))
	skips+=("$1: $2")
}

# count_tests LOG: prints how many tests passed, failed and were skipped by pg_regress, pytest or
# prove.
count_tests() {
	awk '
		/\.\.\. ok |^ok [0-9]+ +[-+] .* ms$|\.pl \.+ ok$/ { passed++ }
		/\.\.\. FAILED|^not ok [0-9]+ +[-+] .* ms$|\.pl +\(Wstat/ { failed++ }
		/\.pl \.+ skipped/ { skipped++ }
		/^[0-9]+ (passed|failed|error|skipped)/ {
			for (i = 2; i <= NF; i++) {
				if ($i ~ /^passed/) passed += $(i - 1)
				if ($i ~ /^(failed|error)/) failed += $(i - 1)
				if ($i ~ /^skipped/) skipped += $(i - 1)
			}
		}
		END { print passed + 0, failed + 0, skipped + 0 }' "$1"
}

# check NAME COMMAND...: runs one step.  Its exit status decides; its output only gives the counts.
# A step that runs no tests, such as a linter, counts only if it fails.
check() {
	local name=$1 start=$SECONDS status good bad omitted line

	shift
	echo "== $name"
	set +e
	(
		set -e
		"$@"
	) </dev/null 2>&1 | sed -u -e "w $LOGS/$name.log" -e 's/^/   /'
	status=${PIPESTATUS[0]}
	set -e
	read -r good bad omitted < <(count_tests "$LOGS/$name.log")
	passed=$((passed + good))
	skipped=$((skipped + omitted))
	while read -r line; do
		skips+=("in $name: $line")
	done < <(sed -n 's/^SKIPPED //p; s/\(\.pl\) \.* skipped/\1/p' "$LOGS/$name.log")
	if ((status != 0)); then
		failed=$((failed + (bad > 0 ? bad : 1)))
		failures+=("$name")
	fi
	echo "   ($((SECONDS - start)) s)"
}

# check_test NAME COMMAND...: for a step that is itself one test.
check_test() {
	local before=$failed

	check "$@"
	((failed > before)) || passed=$((passed + 1))
}

# on_cluster VARIANT COMMAND...: a crash fails the step even if the command outlives it.
on_cluster() {
	local variant=$1 status=0

	shift
	install_build "$variant"
	start_cluster 'fsync = off' 'shared_buffers = 256MB' 'jit = off'
	"$@" || status=$?
	cat "$SANDBOX/server.log" >>"$LOGS/server-$variant.log"
	! grep -E -A2 'TRAP:|PANIC:|terminated by signal' "$SANDBOX/server.log" || status=1
	stop_cluster
	return $status
}

# run_driver DRIVER OUTPUT ARG...: runs one of the server's test drivers, and shows what differed.
run_driver() {
	local driver=$1 output=$2 pgxs

	shift 2
	pgxs=$("$PG_CONFIG" --pgxs)
	mkdir -p "$output"
	"${pgxs%/makefiles/*}/test/$driver" --bindir= --outputdir="$output" --load-extension=inverted "$@" ||
		{ head -n 200 "$output/regression.diffs" && false; }
}

run_regress() {
	local names=(sql/*.sql)

	names=("${names[@]#sql/}")
	run_driver regress/pg_regress "$LOGS/regress-$1" "${names[@]%.sql}"
}

# A test passes whenever it prints what is expected, even if that is the oracle's complaint.  A word
# in quotes is part of a statement that the test echoes.
run_expected() {
	local status=0

	grep -rnE "(^|[^'])WRONG|ERROR: +the oracle used the index" expected test/expected || status=$?
	((status != 0)) || echo "These expected files record a mismatch with the oracle."
	((status == 1))
}

run_isolation() {
	local names=(test/specs/*.spec)

	names=("${names[@]##*/}")
	run_driver isolation/pg_isolation_regress "$LOGS/isolation" --inputdir=test "${names[@]%.spec}"
}

# TAP tests start their own clusters, so they run as the server's user, on a copy of test/.
run_tap() {
	local pgxs status=0

	pgxs=$("$PG_CONFIG" --pgxs)
	install_build checked
	rm -rf "$SANDBOX/tap"
	cp -R test "$SANDBOX/tap"
	give_to_server_user "$SANDBOX/tap"
	as_server_user env -C tap TESTDIR="$SANDBOX/tap" TESTDATADIR="$SANDBOX/tap/tmp_check" \
		TESTLOGDIR="$SANDBOX/tap/tmp_check/log" PG_REGRESS="${pgxs%/makefiles/*}/test/regress/pg_regress" \
		prove --ext .pl -j "$(nproc)" -I "${pgxs%/makefiles/*}/test/perl" -I t -I . "${@:-t}" || status=$?
	mkdir -p "$LOGS/tap"
	cp -R "$SANDBOX/tap/tmp_check/log/." "$LOGS/tap"
	return $status
}

sources() { find "$@" -not -path 'build/*' -not -path '*/.*' -type f | sort; }

run_clang_format() {
	sources src test bench -name '*.[ch]' | xargs clang-format --dry-run --Werror
}

run_clang_tidy() {
	sources src -name '*.c' | xargs -P "$(nproc)" -I {} clang-tidy --quiet {} -- -Isrc -D_GNU_SOURCE \
		-DUSE_ASSERT_CHECKING -isystem "$("$PG_CONFIG" --includedir-server)" 2>&1 |
		sed '/^[0-9]* warnings\? generated/d'
}

part_lint() {
	need clang-format=clang-format clang-tidy=clang-tidy shellcheck=shellcheck
	need_python ruff mypy psycopg psycopg-binary matplotlib
	check compiler make_build strict all
	check layers run_layers
	check clang-format run_clang_format
	check clang-tidy run_clang_tidy
	check ruff-check ruff check -q
	check ruff-format ruff format -q --diff
	check mypy mypy
	check shellcheck shellcheck -x -a dev .ci/run scripts/conda-cc
}

part_unit() {
	check_test unit make -s -C test/unit -j"$(nproc)" check PG_CONFIG="$PG_CONFIG"
}

part_regress() {
	check expected run_expected
	check regress on_cluster strict run_regress strict
	check regress-assert on_cluster checked run_regress checked
}

part_python() {
	need_test_clients
	check python on_cluster strict pytest -q -rfEs -n "$(nproc)"
	# Another seed, so that the second pass covers new ground.
	check python-assert on_cluster checked pytest -q -rfEs -n "$(nproc)" -m randomized --seed-offset 1
}

part_isolation() {
	check isolation on_cluster checked run_isolation
}

part_tap() {
	local pgxs

	pgxs=$("$PG_CONFIG" --pgxs)
	if [[ ! -d ${pgxs%/makefiles/*}/test/perl ]]; then
		skip tap "this server came without the TAP modules"
		return
	fi
	need prove=perl
	perl -MIPC::Run -e 1 2>/dev/null || install_packages libipc-run-perl
	check tap run_tap
}

part_soak() {
	SOAK_BUILD=checked check_test soak run_soak --seconds 20
}

# The times mean nothing at this size, but the benchmark fails on a wrong answer or plan, and the
# demo on an answer that differs from GIN's.
part_bench() {
	local peers=gin,rum

	is_debian_server || peers=gin
	check bench run_bench --rows 5000 --quick --peers $peers all
	check_test demo run_demo
}

run_checks() {
	local part

	(($# > 0)) || set -- "${PARTS[@]}"
	for part; do
		[[ " ${PARTS[*]} ${EXTRA_PARTS[*]} " == *" $part "* ]] ||
			die "there is no part '$part'; there are: ${PARTS[*]} ${EXTRA_PARTS[*]}"
	done
	need_server
	rm -rf "$LOGS"
	mkdir -p "$LOGS"
	make_sandbox
	for part; do
		"part_$part"
	done
	((failed == 0)) || echo "Failed: ${failures[*]}.  See build/logs."
	((${#skips[@]} == 0)) || printf 'Skipped %s\n' "${skips[@]}"
	echo "$passed passed, $failed failed, $skipped skipped"
	((failed == 0))
}
