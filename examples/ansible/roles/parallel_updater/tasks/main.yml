- name: Install
  ansible.builtin.import_tasks: install.yml
  become: true
  when: parallel_updater_release | length > 0

- name: Look for the program
  ansible.builtin.shell: PATH=$PATH:/usr/local/bin; command -v parallel-updater || true
  become: "{{ parallel_updater_become }}"
  check_mode: false
  changed_when: false
  register: parallel_updater_program

- name: Require the program
  ansible.builtin.fail:
    msg: parallel-updater is not installed. Set parallel_updater_release to a folder with a release.
  when: parallel_updater_program.stdout == '' and parallel_updater_release | length == 0

- name: Check
  ansible.builtin.import_tasks: check.yml
  when: ansible_check_mode and parallel_updater_program.stdout != ''

- name: Update
  ansible.builtin.import_tasks: update.yml
  when: not ansible_check_mode
