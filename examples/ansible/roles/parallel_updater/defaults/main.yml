# A folder on this machine with the files of one release. Empty if the hosts have the program already.
parallel_updater_release: ""
# What to install from it: `deb`, or `tarball` (Linux, into /usr/local).
parallel_updater_format: "{{ 'deb' if ansible_facts.pkg_mgr == 'apt' else 'tarball' }}"

# More arguments, such as ["--group", "system"] or ["--config-file", "/etc/updates.toml"].
parallel_updater_args: []
# False updates the login user's own tools. Root updates then need a sudo that asks for no password.
parallel_updater_become: true
# Whether to reboot a host that needs it, if all its updates went well.
parallel_updater_reboot: false

# In seconds: when Ansible kills a run (a root update under way still finishes), and how often it looks.
parallel_updater_time_limit: 14400
parallel_updater_poll: 5
