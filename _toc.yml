format: jb-book
root: chapters/00-start
parts:
  - caption: Start here # the PDF has these after its appendices
    chapters:
      - file: chapters/try
      - file: chapters/map
  - caption: The paper
    numbered: true
    chapters:
      - file: chapters/01-noise-without-a-fit
      - file: chapters/02-exact-error
      - file: chapters/03-two-classics
      - file: chapters/04-optimal-k
      - file: chapters/05-filters
      - file: chapters/06-roots
      - file: chapters/07-asymptotics
      - file: chapters/08-simulation
      - file: chapters/09-what-to-use
  - caption: Real data
    numbered: true
    chapters:
      - file: chapters/10-your-own-data
      - file: chapters/11-how-sure
      - file: chapters/12-letting-the-data-choose
      - file: chapters/13-damaged-data
      - file: chapters/14-case-studies
      - file: chapters/15-why-not-just-fit
  - caption: Beyond the paper
    numbered: true
    chapters:
      - file: chapters/16-regression-over-lags
      - file: chapters/17-testing-and-adjusting
      - file: chapters/18-slopes-and-bands
      - file: chapters/19-correlated-errors
      - file: chapters/20-images
      - file: chapters/21-replicates-and-shape
      - file: chapters/conclusion
  - caption: As a course
    chapters:
      - file: chapters/students
      - file: chapters/instructors
  - caption: Appendices
    chapters:
      - file: chapters/90-proofs
      - file: chapters/91-paper-checked
      - file: chapters/92-speed
      - file: chapters/notation
      - file: chapters/peers
      - file: chapters/api
      - file: chapters/references
