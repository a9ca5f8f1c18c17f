FROM python:3.11.7-slim-bookworm
# The letters of a PDF report, Korean among them, and the time zones that TZ can name.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-noto-cjk tzdata \
    && rm -r /var/lib/apt/lists
COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && rm -r /source \
    && useradd --create-home georig && mkdir /rig /runs && chown georig /rig /runs
USER georig
# A rig file to begin with. Mount a folder of your own over /rig to replace it.
RUN georig init grout /rig
ENV GEORIG_DATA=/runs
WORKDIR /rig
ENTRYPOINT ["georig"]
