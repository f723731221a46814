# One shard for each pod of an Indexed Job. Set the image and the two claims; keep `completions`
# and the count after the slash equal.
apiVersion: batch/v1
kind: Job
metadata:
  name: rollscan
spec:
  completionMode: Indexed
  completions: 16
  parallelism: 8
  backoffLimitPerIndex: 2
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: shard
          image: your-image-with-rollscan
          command:
            - sh
            - -c
            - >-
              exec rollscan search -f /work/list.txt /data
              --shard "$JOB_COMPLETION_INDEX/16"
              --json --exit-zero --output "/work/shard-$JOB_COMPLETION_INDEX.jsonl"
          resources:
            requests: { cpu: "2", memory: 1Gi }
          volumeMounts:
            - { name: data, mountPath: /data, readOnly: true }
            - { name: work, mountPath: /work }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: data, readOnly: true }
        - name: work
          persistentVolumeClaim: { claimName: rollscan-work }
