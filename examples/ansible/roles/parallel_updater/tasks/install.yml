- name: Install the package for this host
  vars:
    processor: "{{ ansible_facts.architecture }}"
    patterns:
      deb: "parallel-updater_*_{{ {'x86_64': 'amd64', 'aarch64': 'arm64'}.get(processor, processor) }}.deb"
      tarball: "parallel-updater-*-{{ processor }}-unknown-{{ ansible_facts.system | lower }}-musl.tar.gz"
    pattern: "{{ parallel_updater_release }}/{{ patterns[parallel_updater_format] }}"
    found: "{{ query('ansible.builtin.fileglob', pattern) }}"
  block:
    - name: Require one package
      ansible.builtin.fail:
        msg: "{{ found | length }} files match {{ pattern }}, and one must."
      when: found | length != 1

    - name: Unpack the tarball
      ansible.builtin.unarchive:
        src: "{{ found[0] }}"
        dest: /usr/local
        extra_opts: [--strip-components=1]
      when: parallel_updater_format == 'tarball'

    - name: Copy the .deb
      ansible.builtin.copy:
        src: "{{ found[0] }}"
        dest: /var/cache/parallel-updater.deb
        mode: "0644"
      when: parallel_updater_format == 'deb'
      register: parallel_updater_copy

    - name: Install the .deb
      ansible.builtin.apt:
        deb: /var/cache/parallel-updater.deb
      when: parallel_updater_format == 'deb' and not (ansible_check_mode and parallel_updater_copy is changed)
