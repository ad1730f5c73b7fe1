# shellcheck shell=bash
# ./dev test frozen: every release must read and write the indexes stored in test/frozen.
#
# Each folder there holds the files that one release wrote, and is never made again.  A test
# creates the same relations empty, and puts the stored files in the place of theirs.

readonly FROZEN_RELATIONS=(docs docs_index runs_index extras extras_index)

# Creates the relations, runs any further psql arguments, and stops the server.  Sets FROZEN_FILES.
create_frozen_relations() {
	local name

	declare -gA FROZEN_FILES
	createdb --template template0 --locale C frozen
	run_sql -d frozen ${RELEASE:+-v "release=$RELEASE"} -f test/frozen/schema.sql "$@"
	for name in "${FROZEN_RELATIONS[@]}"; do
		FROZEN_FILES[$name]=$PGDATA/$(run_sql -d frozen -Atc "SELECT pg_relation_filepath(to_regclass('$name'))")
	done
	as_server_user pg_ctl stop -s
}

# store_frozen FOLDER: a page's first ten bytes, its LSN and checksum, belong to this cluster.
store_frozen() {
	local name

	create_frozen_relations -f test/frozen/make.sql
	mkdir "$1"
	for name in "${FROZEN_RELATIONS[@]}"; do
		perl -pe 'BEGIN { $/ = \8192 } substr($_, 0, 10) = "\0" x 10' "${FROZEN_FILES[$name]}" |
			gzip -9 --no-name >"$1/$name.gz"
	done
}

# verify_frozen FOLDER [PSQL-ARG...]: the arguments run first, on the stored files.  With RELEASE set,
# the extension is created with that release's SQL.
verify_frozen() {
	local name

	create_frozen_relations
	[[ $(pg_controldata) =~ checksum\ version:\ *0 ]] ||
		as_server_user pg_checksums --disable --no-sync >/dev/null
	for name in "${FROZEN_RELATIONS[@]}"; do
		[[ ! -e $1/$name.gz ]] || gzip -dc "$1/$name.gz" >"${FROZEN_FILES[$name]}"
	done
	as_server_user pg_ctl start -s -l "$SANDBOX/server.log"
	run_sql -d frozen ${RELEASE:+-v "release=$RELEASE"} "${@:2}" -f test/frozen/verify.sql
}

# run_frozen FUNCTION FOLDER: not by on_cluster, under which a failed command would not end the step.
run_frozen() {
	install_build checked
	start_cluster 'fsync = off' 'jit = off'
	"$@"
	stop_cluster
}

# check_frozen_folders SUFFIX [WRAPPER]: a step for each folder, whose name ends with the suffix.
check_frozen_folders() {
	local folder

	for folder in test/frozen/v*/; do
		check_test "frozen-$(basename "$folder")$1" "${@:2}" run_frozen verify_frozen "$folder"
	done
}

part_frozen() {
	check_frozen_folders ''
	RELEASE=0.1.0 check_test frozen-before-update run_frozen verify_frozen test/frozen/v1
	RELEASE=0.1.0 check_test frozen-after-update run_frozen verify_frozen test/frozen/v1 \
		-c 'ALTER EXTENSION inverted UPDATE'
}

# ./dev freeze NAME: stores the files of a release that has changed the format.
run_freeze() {
	local folder=test/frozen/${1:?which format and release, as in v2-0.3.0}

	[[ ! -e $folder ]] || die "$folder exists, and what is frozen stays as it is"
	need perl=perl
	run_frozen store_frozen "$folder"
}
