# shellcheck shell=bash
# Finds, or installs, the system and Python packages that ./dev needs.

# The version that the project is developed on, and so the first choice.
readonly PREFERRED_MAJOR=15
readonly NO_CLUSTER_CONF=/etc/postgresql-common/createcluster.d/inverted-dev.conf

say() { echo "dev: $*" >&2; }

die() {
	say "$@"
	exit 1
}

have() { command -v "$1" >/dev/null; }

# with_progress REPORTER COMMAND...: runs a silent command, and every five seconds says how long it
# has taken and what the reporter prints.  The pipe carries nothing, and closes when the command ends.
with_progress() {
	local reporter=$1 start=$SECONDS

	shift
	{
		{
			"$@" >&3 3>&-
			exit
		} | while read -rt 5 || (($? > 128)); do
			say "  $($reporter) ($((SECONDS - start)) s)"
		done
	} 3>&1
	return "${PIPESTATUS[0]}"
}

still_installing() { echo "still installing"; }

as_root() {
	if ((EUID == 0)); then
		"$@"
	else
		have sudo || die "there is no sudo here; as root, run: $*"
		sudo "$@"
	fi
}

apt_update() {
	[[ ! ${apt_updated:-} ]] || return 0
	say "updating the lists of packages"
	as_root apt-get -qq update
	apt_updated=1
}

install_packages() {
	have apt-get || die "please install what Debian calls: $*"
	apt_update
	say "installing $*"
	with_progress still_installing as_root env DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
		apt-get -qq install --no-install-recommends --no-upgrade "$@" </dev/null >/dev/null
}

# need PROBE=PACKAGE...: installs each package whose probe, a command or a path, is absent.
need() {
	local pair missing=()

	for pair; do
		[[ $pair == /* && -e ${pair%=*} ]] || have "${pair%=*}" || missing+=("${pair##*=}")
	done
	((${#missing[@]} == 0)) || install_packages "${missing[@]}"
}

# Left to itself, Debian's server package creates a cluster and starts it on a TCP port.
install_server() (
	need pg_conftool=postgresql-common
	trap 'as_root rm -f "$NO_CLUSTER_CONF"' EXIT
	as_root mkdir -p "${NO_CLUSTER_CONF%/*}"
	echo 'create_main_cluster = false' | as_root tee "$NO_CLUSTER_CONF" >/dev/null
	install_packages "postgresql-$PG_MAJOR"
)

# The preferred version if it is installed, else the newest installed, else the distribution's.
debian_major() {
	local installed

	installed=$(compgen -G '/usr/lib/postgresql/*/bin/postgres' | cut -d/ -f5 | sort -n) || true
	if [[ $installed ]]; then
		grep -x $PREFERRED_MAJOR <<<"$installed" || tail -n 1 <<<"$installed"
	else
		apt_update >&2
		apt-cache depends postgresql | sed -n 's/.*Depends: postgresql-\([0-9]*\)$/\1/p'
	fi
}

# Sets PG_CONFIG and PG_MAJOR to a server that extensions can be built for.
need_server() {
	need make=make cc=gcc /usr/include/stdio.h=libc6-dev
	if [[ -z ${PG_CONFIG:-} ]] && have apt-get; then
		PG_MAJOR=$(debian_major)
		PG_CONFIG=/usr/lib/postgresql/$PG_MAJOR/bin/pg_config
		[[ -x ${PG_CONFIG%/*}/postgres ]] || install_server
		need "/usr/include/postgresql/$PG_MAJOR/server/postgres.h=postgresql-server-dev-$PG_MAJOR" \
			/usr/include/unicode/ubrk.h=libicu-dev
	fi
	PG_CONFIG=$(command -v "${PG_CONFIG:-pg_config}") ||
		die "found no pg_config: install PostgreSQL with its server headers, and set PG_CONFIG"
	PG_CONFIG=$(realpath -s "$PG_CONFIG")
	export PG_CONFIG
	PG_MAJOR=$("$PG_CONFIG" --version | sed 's/^PostgreSQL \([0-9]*\).*/\1/')
	[[ -x $("$PG_CONFIG" --bindir)/postgres && -e $("$PG_CONFIG" --includedir-server)/postgres.h ]] ||
		die "the installation of $PG_CONFIG lacks the server or its headers"
}

# need_python PACKAGE...: puts build/venv, with these packages in it, first on the PATH.
need_python() {
	local venv=$PWD/build/venv package missing=()

	if ! cmp -s scripts/constraints.txt "$venv/constraints.txt" || [[ ! -x $venv/bin/python ]]; then
		python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
		rm -rf "$venv" # if it is a link, the environment that it shares stays whole
		python3 -m venv "$venv"
		cp scripts/constraints.txt "$venv"
	fi
	for package; do
		compgen -G "$venv/lib/*/site-packages/${package//-/_}-*.dist-info" >/dev/null ||
			missing+=("$package")
	done
	if ((${#missing[@]} > 0)); then
		say "installing ${missing[*]} into build/venv"
		with_progress still_installing "$venv/bin/python" -m pip install -q --disable-pip-version-check \
			-c scripts/constraints.txt "${missing[@]}"
	fi
	export PATH=$venv/bin:$PATH PYTHONPYCACHEPREFIX=$PWD/build/pycache
}

# The clients that the tests use.  Without npm, the test of node-postgres reports a skip.
need_test_clients() {
	need_python psycopg psycopg-binary pytest pytest-xdist django sqlalchemy
	if have npm && ! cmp -s scripts/node/package-lock.json build/node/installed.json; then
		say "installing node-postgres into build/node"
		mkdir -p build/node
		cp scripts/node/package*.json build/node
		npm ci --prefix build/node --ignore-scripts --no-audit --no-fund --loglevel error >&2
		cp scripts/node/package-lock.json build/node/installed.json
	fi
}
