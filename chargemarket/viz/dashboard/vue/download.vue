<template>
  <button class="button" @click="ask()"><i class="mdi mdi-download" aria-hidden="true"></i>{{ label }}</button>
</template>

<script>
module.exports = {
  watch: {
    // It counts the server's answers, so that the same file can be saved twice.
    answers() {
      const href = URL.createObjectURL(new Blob([this.content]));
      Object.assign(document.createElement("a"), { href, download: this.filename }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    },
  },
};
</script>
