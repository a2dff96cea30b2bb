- name: Ask what is pending
  ansible.builtin.command:
    argv: "{{ [parallel_updater_program.stdout, 'outdated', '--json'] + parallel_updater_args }}"
    chdir: /
    expand_argument_vars: false
  become: "{{ parallel_updater_become }}"
  check_mode: false
  register: parallel_updater_result
  changed_when: false
  failed_when: not parallel_updater_result.stdout | default('')

- name: Keep the answer
  ansible.builtin.set_fact:
    parallel_updater_report: "{{ parallel_updater_result.stdout | from_json }}"

- name: Report what is pending
  vars:
    pending: "{{ parallel_updater_report.updates | selectattr('pending') | items2dict('id', 'pending') }}"
    errors: "{{ parallel_updater_report.updates | selectattr('error') | items2dict('id', 'error') }}"
  ansible.builtin.debug:
    msg: { pending: "{{ pending }}", errors: "{{ errors }}" }
  changed_when: pending | length > 0
  failed_when: parallel_updater_result.rc != 0
