# shellcheck shell=bash
# Servers of other versions: Debian's if one is installed, and otherwise conda-forge's.
#
# conda-forge's have the headers, PGXS, the test drivers and contrib, but no TAP modules.  Its 16
# has no ICU.

readonly NEWEST_MAJOR=18

has_debian_server() {
	[[ -x /usr/lib/postgresql/$1/bin/postgres && -e /usr/include/postgresql/$1/server/postgres.h ]]
}

is_debian_server() { [[ $PG_CONFIG == /usr/lib/postgresql/* ]]; }

is_conda_server() { [[ $("$PG_CONFIG" --cc) == *-conda-* ]]; }

has_conda_server() { [[ -e build/servers/$1/complete ]]; }

can_get_server() { has_debian_server "$1" || has_conda_server "$1" || have micromamba; }

install_conda_server() {
	local folder=$PWD/build/servers/$1

	say "installing PostgreSQL $1 from conda-forge into ${folder#"$PWD"/}"
	rm -rf "$folder"
	micromamba create -q -y -p "$folder" --override-channels -c conda-forge "postgresql=$1" </dev/null ||
		die "micromamba could not install PostgreSQL $1"
	touch "$folder/complete"
}

# add_pgvector MAJOR: for conda-forge's server.  Without it, the tests of hybrid search are skipped.
add_pgvector() {
	local folder=$PWD/build/servers/$1

	find_server "$1"
	is_conda_server && have micromamba || return 0
	[[ -e $("$PG_CONFIG" --sharedir)/extension/vector.control ]] ||
		micromamba install -q -y -p "$folder" --override-channels -c conda-forge --freeze-installed \
			pgvector </dev/null || say "micromamba could not install pgvector for PostgreSQL $1"
}

# find_server MAJOR: sets PG_CONFIG.
find_server() {
	[[ $1 =~ ^[0-9]+$ ]] || die "'$1' is not a major version, such as $NEWEST_MAJOR"
	can_get_server "$1" ||
		die "PostgreSQL $1 is not installed: install postgresql-$1 and postgresql-server-dev-$1," \
			"or put micromamba on the PATH to have it fetched from conda-forge"
	if has_debian_server "$1"; then
		PG_CONFIG=/usr/lib/postgresql/$1/bin/pg_config
	else
		has_conda_server "$1" || install_conda_server "$1"
		PG_CONFIG=$PWD/build/servers/$1/bin/pg_config
	fi
}

# conda-forge's PGXS names the compiler that built the server, and its headers include one that the
# C library has since dropped.  This supplies both, so that the system's compiler will do.
adapt_compiler() {
	local name folder=$PWD/build/conda

	name=$("$PG_CONFIG" --cc)
	is_conda_server && ! have "$name" || return 0
	mkdir -p "$folder"/{bin,include}
	[[ -e $folder/bin/$name ]] || ln -sf "$PWD/scripts/conda-cc" "$folder/bin/$name"
	[[ -e $folder/include/xlocale.h ]] || echo '#include <locale.h>' >"$folder/include/xlocale.h"
	export PATH=$PATH:$folder/bin C_INCLUDE_PATH=${C_INCLUDE_PATH:+$C_INCLUDE_PATH:}$folder/include
}

# conda-forge's programs do not look for their files relative to themselves.  Installing writes the
# prefix into them, over a long placeholder, so the sandbox's copies have room for a longer one.
relocate_conda_server() {
	local bin

	bin=$("$PG_CONFIG" --bindir)
	OLD=${bin%/bin} ROOT=$SANDBOX/tree perl -0777 -pi -e '
		my $growth = length $ENV{ROOT};
		s/(\Q$ENV{OLD}\E[^\0]*)\0{$growth}(?=\0)/$ENV{ROOT}$1/g' "$SANDBOX/tree$bin"/{postgres,initdb}
}

# use_server MAJOR: turns to that version, with the sandbox, for the rest of this shell.
use_server() {
	find_server "$1"
	need_server
	point_into_sandbox
}
